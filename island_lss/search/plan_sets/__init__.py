"""The ways in which plans are held: a batch, an island's working set, and fronts."""
