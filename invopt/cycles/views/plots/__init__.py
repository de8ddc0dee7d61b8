"""The plots of cycles, seasons and studies."""
