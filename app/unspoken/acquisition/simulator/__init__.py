"""A simulated subject wearing a simulated headset."""
