"""These are the colours of all plots. Each means one thing everywhere."""

# These are Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE = "#0072b2"  # the user's scheme
SKY = "#56b4e9"  # the stages of the user's scheme, and its path so far
PURPLE = "#cc79a7"  # how a stage is made: its centre, its pulls and its parabola
RED = "#d55e00"  # a rise of the energy, or what allows one
GREEN = "#009e73"  # what is certified or proved
ORANGE = "#e69f00"  # a rival method

INK = "#1d2733"  # the true solution, and other lines from theory
GREY = "#6b7785"  # the landscape
FAINT = "#b9c2cc"  # what is kept for comparison: the start, or a pinned scheme
WHITE = "#ffffff"
