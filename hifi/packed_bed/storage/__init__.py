"""The model `packed_bed.store`: a tank of spheres that stores sensible and latent heat."""
