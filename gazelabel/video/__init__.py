"""Reading and writing video by frame number, without Qt."""
