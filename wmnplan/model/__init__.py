"""The planning problem and its answer: network, settings, plan and `verify`. No GIS, solver or UI."""
