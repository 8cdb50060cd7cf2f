"""What a solve leaves: a study and its mode shapes. Data only, so that files and post-processing can share it."""
