"""The eigen methods, one file a method and one folder a family."""
