"""Floor 7. The latent effects given a basis, and the gaps and places that they predict."""
