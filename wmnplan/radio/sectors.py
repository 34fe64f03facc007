"""What a link loses because no sector faces it exactly."""

import numpy as np
from numpy.typing import ArrayLike

from wmnplan.common.arrays import Floats
from wmnplan.model.equipment import SECTOR_OFFSET_DEG
from wmnplan.radio.physical import PhysicalRadio


def sector_loss_db(radio: PhysicalRadio, bearing_deg: ArrayLike) -> Floats:
    """The loss of the sector that serves this bearing; 0 for a radio without sectors."""
    bearing, step = np.asarray(bearing_deg, dtype=np.float64), 360 / radio.radios
    if not radio.sector_edge_db or radio.beamwidth_deg is None:
        return np.zeros_like(bearing)
    off_axis = bearing - step * np.floor((bearing + SECTOR_OFFSET_DEG) / step + 0.5)
    loss: Floats = np.minimum(12 * (off_axis / radio.beamwidth_deg) ** 2, radio.sector_edge_db)
    return loss


def aim_gain_db(radio: PhysicalRadio, bearing_deg: ArrayLike) -> Floats | float:
    """A link's gain over one at a sector's edge, with the sector at the end that suits it better."""
    if not radio.sector_edge_db:
        return 0.0
    losses = sector_loss_db(radio, bearing_deg), sector_loss_db(radio, np.add(bearing_deg, 180))
    gain: Floats = radio.sector_edge_db - np.minimum(*losses)
    return gain
