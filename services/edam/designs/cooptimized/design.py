"""The passes of the `cooptimized` design."""

from edam.designs.common.design import one_area_design

COOPTIMIZED = one_area_design("cooptimized", __package__)
