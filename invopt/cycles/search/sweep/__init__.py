"""The look for narrow or far features that a formula can hide from the samples."""
