"""The mathematics: arrays in, frozen results out, no files and no Excel."""
