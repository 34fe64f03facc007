"""From the files that planners have to a district, an exclusion layer or their own sites."""

from wmnplan.district.exclusion import Exclusion, read_exclusion
from wmnplan.district.opening import read_district
from wmnplan.district.own_sites import OwnSites, read_own_sites

__all__ = ["Exclusion", "OwnSites", "read_district", "read_exclusion", "read_own_sites"]
