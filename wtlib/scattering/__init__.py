"""Physical Optics and Doppler: the equations of the paper."""
