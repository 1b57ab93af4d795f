"""What the models of Seben 1990 leave out."""

FLOW = "the flow's development from the inlet, buoyancy, and the change of properties with temperature"
TRANSPORT = f"dispersion, axial diffusion, radiation, {FLOW}"
HEAT = f"the resistance between one sphere and the next, {TRANSPORT}"
WET = f"fog, the drying out of the spheres, {HEAT}"
