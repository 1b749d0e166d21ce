"""Pictures of a run, made from its folder alone."""

import warnings

# matplotlib says so beside an older copy of itself, such as Ubuntu's. Nothing here is drawn in 3D.
warnings.filterwarnings("ignore", "Unable to import Axes3D")
