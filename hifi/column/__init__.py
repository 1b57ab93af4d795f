"""A column of spheres with a fluid flowing along it: what `amr.bed` and `packed_bed.store` share."""
