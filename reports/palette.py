"""The markers, and the colours that built-in methods keep in every figure."""

# From Okabe and Ito's palette and Paul Tol's, which are made for colour-blind readers.
COLOURS = {
    "saa": "#000000",
    "1-wdro": "#E69F00",
    "2-wdro": "#0072B2",
    "inf-wdro": "#332288",
    "sbr-saa": "#009E73",
    "sbr-saa-l": "#D55E00",
    "mro": "#8C510A",
    "kl-dro": "#CC79A7",
    "chi2-dro": "#56B4E9",
    "tv-dro": "#882255",
    "cvar-dro": "#44AA99",
    "moment-dro": "#999933",
    "bagging": "#117733",
    "fitted": "#9970AB",
    "equal-weight": "#888888",
    "scenario": "#6699CC",
    "wdro-cvar": "#EE6677",
    "ellipsoid": "#228833",
    "budget": "#AA3377",
    "linear-rule": "#B8860B",
}

# plotly's name of each marker, and matplotlib's.
MARKERS = {
    "circle": "o",
    "square": "s",
    "triangle-up": "^",
    "diamond": "D",
    "triangle-down": "v",
    "cross": "P",
    "x": "X",
    "triangle-left": "<",
    "triangle-right": ">",
    "pentagon": "p",
    "diamond-tall": "d",
    "hexagon": "h",
    "cross-thin": "+",
    "x-thin": "x",
    "star": "*",
}
