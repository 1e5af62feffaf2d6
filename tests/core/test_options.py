import pickle

import pytest

from rockhead.core.base.errors import RockheadError
from rockhead.core.base.options import mentioned, reword
from rockhead.core.inversion.options import InversionOptions
from rockhead.core.reading.options import ReadingOptions


def test_settings_survive_being_stored():
    options = InversionOptions.from_values({"layer_count": 3, "checkerboard": True})
    assert options.tomography.checkerboard
    assert InversionOptions.from_json(options.to_json()) == options


def test_known_velocities_are_read_by_layer():
    options = InversionOptions(fixed_velocities="1 = 450; 3:3200.5")
    assert options.fixed_velocities_m_s == {1: 450, 3: 3200.5}


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"method": "magic"}, "one of layered"),
        ({"layer_count": -1}, "at least 0"),
        ({"layer_count": 5}, "at most 4 layers"),
        ({"bedrock_velocity_m_s": 3.2}, "at least 50 m/s"),
        ({"bedrock_layer": 3, "layer_count": 2}, "Raise the number of layers"),
        ({"bedrock_layer": 2, "bedrock_velocity_m_s": 2000}, "only one"),
        ({"fixed_velocities": "450"}, "layer=velocity"),
    ],
)
def test_bad_settings_say_what_to_give(values, words):
    with pytest.raises(RockheadError, match=words):
        InversionOptions(**values)


def test_a_message_names_an_option_as_its_place_does_and_leaves_other_brackets():
    message = f"'Time (reverse)' is odd. Set {InversionOptions.named('layer_count')} to 2."
    assert message.endswith('Set "Number of layers" (layer_count) to 2.')
    assert mentioned(message) == ["layer_count"]
    assert reword(message).endswith('Set "Number of layers" to 2.')
    flags = {"layer_count": "--layers", "reverse": "--reverse"}
    assert reword(message, flags) == "'Time (reverse)' is odd. Set --layers to 2."


def test_a_refusal_words_its_offers_and_keeps_them_between_processes():
    offers = {"so": {"shot_chainages": "0; 75", "reverse": True}, "feet": {"length_unit": "ft"}}
    error = pickle.loads(pickle.dumps(ReadingOptions.refusal("Odd.", offers)))
    assert error.offers == offers
    assert reword(str(error), {"reverse": "--reverse"}) == (
        'Odd. If so, set "Shot chainages" to "0; 75" and turn on --reverse. '
        'If feet, set "Unit of chainages" to ft.'
    )
