"""Open-channel flow through surveyed cross-sections, in SI."""

from hydro_core.hydraulics.channel.backwater import Profile, backwater_profile
from hydro_core.hydraulics.channel.geometry import Channel, build_channel
from hydro_core.hydraulics.channel.sections import CrossSection

__all__ = ["Channel", "CrossSection", "Profile", "backwater_profile", "build_channel"]
