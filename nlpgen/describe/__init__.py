"""The forgiving, mutable models and options. What they tolerate ends with the step `freeze`."""
