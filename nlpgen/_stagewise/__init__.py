"""What only stage-wise models need, in three steps: freeze, derive and emit."""
