"""What is looked at, and from where: frozen dataclasses with no scattering in them."""
