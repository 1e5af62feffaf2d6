"""The standing text on surface waves."""

MEASURED = (
    "Most of the energy of each shot travels along the surface, as Rayleigh waves. A long wave "
    "feels deeper ground than a short one, so the way in which their speed changes with "
    "frequency, the dispersion curve, shows how the shear velocity (Vs) changes with depth. Vs "
    "measures the stiffness of the ground, and is hardly changed by water in it. Unlike first "
    "arrivals, these waves can show soft ground under stiff."
)
HOW = (
    "The curves were measured on {where}, from the shots' records. For each frequency and speed, "
    "an image shows how well the geophones agree on such a wave, and the curves follow its ridges. "
    "That was done for each whole spread and, where it was long enough, for shorter windows along "
    "it. Level layers were then fitted to each curve, starting from the layers of the first "
    "arrivals. Each such profile is a sounding."
)
COVER = (
    "The cover is the ground above bedrock. It is natural where it stiffens with depth, fill "
    "where it hardly does, and a crust where it is stiff over soft. These describe its stiffness "
    "and not its origin, and a dash means that the waves could not tell. Depths to bedrock are "
    "averaged along each spread, and are those before any tie to a borehole."
)
ON_LINES = "Where spreads form one line, they have also been brought to one surface."
STIFFNESS = (
    "The cover's Vs is its average from the ground to bedrock, and Vs30 is that of the top "
    "{depth}. The waves measure down to the depth of investigation. Below it, Vs is assumed from "
    "the first arrivals, and the share of Vs30's travel time that lies there is extrapolated."
)
CLASSES = (
    "The site classes are indicative only. They come from velocity alone, and each code has "
    "further conditions, such as soft clay, peat or ground that can liquefy, which only sampling "
    "can show. A class in brackets is also possible. The class for design is the engineer's to set."
)
EDITS = (
    "The curves were followed automatically, and the interpreter then changed these points. The "
    "changes are judgement, and all the results on those spreads rest on them."
)
LIMITS = (
    "A sounding is the average of the ground under its geophones, taken as level layers. Steep "
    "slopes and sudden changes along a spread blur it.",
    "Different profiles can fit one curve. Averages, such as Vs30, are surer than the velocity or "
    "the depth of any one layer, and a soft layer's top and base are rough.",
    "Detail is lost with depth. A thin soft layer may be missed, so that none is shown does not "
    "prove that there is none.",
    "The waves seldom reach far into bedrock, so its shear velocity is mostly assumed.",
    "A higher mode that is taken for the fundamental makes the ground seem stiffer than it is. The "
    "intervals do not allow for that.",
    "Vs gives the stiffness at very small strains. It is not a strength, and the ground is less "
    "stiff under a working load.",
)
IN_METHOD = (
    "Surface waves in the shots' records give the shear velocity of the ground, from the way in "
    "which their speed changes with frequency."
)
WEIGHING = (
    "A small neural network, trained on simulated ground of known depth, reads their curves "
    "together with the first arrivals. It tells the kind of cover and any soft layer, and corrects "
    "the depth and its interval."
)
NOT_WEIGHED = "They have not changed any depth."
WIDENING = "Where they suggest another depth but do not correct it, its interval is widened."
