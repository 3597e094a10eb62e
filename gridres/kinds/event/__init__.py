"""One storm, flood or earthquake, sampled many times."""
