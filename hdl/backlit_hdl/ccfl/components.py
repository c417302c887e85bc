"""The component for each of a chip's choices."""

from backlit_chips import choices

from ..extras.dimming import Periods
from .bursts.base import Bursts
from .bursts.plain import PlainBursts
from .bursts.shaped import ShapedBursts
from .config import LampConfig
from .control.loop import CurrentLoop
from .control.supply_tracker import SupplyTracker
from .detect.base import Detector
from .detect.each_cycle import CycleDetector
from .detect.pulse_count import PulseCountDetector
from .dimming.base import Dimmer
from .dimming.multi_mode import MultiModeConfig, MultiModeDimmer
from .dimming.triangle import TriangleConfig, TriangleDimmer
from .drive.base import Drive
from .drive.full_bridge import FullBridgeConfig, FullBridgeDrive
from .drive.push_pull import PushPullConfig, PushPullDrive
from .faults.base import Supervisor
from .faults.open_lamp import OpenLampSupervisor
from .faults.timed import TimedSupervisor
from .strike.base import Strike
from .strike.soft_start import SoftStart, SoftStartConfig
from .strike.sweep import StrikeSweep


def strike(config: LampConfig) -> Strike:
    match config.strike:
        case choices.SweepStrike() as sweep:
            return StrikeSweep(sweep, config.timing, config.extras.strike_timeout)
        case SoftStartConfig() as soft_start:
            return SoftStart(soft_start, config.timing, config.extras.strike_timeout)


def detector(config: LampConfig) -> Detector:
    match config.chip.detection:
        case choices.PulseCountDetection() as choice:
            return PulseCountDetector(choice, config.timing, config.extras)
        case choices.CycleDetection() as choice:
            return CycleDetector(choice, config.timing, config.extras)


def supervisor(config: LampConfig) -> Supervisor:
    match config.chip.faults:
        case choices.TimedFaults() as choice:
            return TimedSupervisor(choice, config.timing)
        case choices.OpenLampFault():
            return OpenLampSupervisor()


def dimmer(config: LampConfig) -> Dimmer:
    match config.dimming:
        case MultiModeConfig() as multi_mode:
            return MultiModeDimmer(multi_mode)
        case TriangleConfig() as triangle:
            return TriangleDimmer(triangle)


def drive(config: LampConfig) -> Drive:
    match config.drive:
        case PushPullConfig() as push_pull:
            return PushPullDrive(push_pull, config.timing)
        case FullBridgeConfig() as bridge:
            return FullBridgeDrive(bridge, config.timing, ramps=config.extras.shapes_bursts)


def loop(config: LampConfig) -> CurrentLoop:
    tracker = None
    if config.extras.supply_sense:
        tracker = SupplyTracker(push_pull=isinstance(config.drive, PushPullConfig))
    return CurrentLoop(config.timing, config.parts.loop_gain, tracker)


def bursts(config: LampConfig, periods: Periods | None) -> Bursts:
    if config.extras.shapes_bursts:
        return ShapedBursts(config.timing, periods, soft=config.extras.soft_burst)
    return PlainBursts(config.timing)
