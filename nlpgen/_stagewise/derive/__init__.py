"""From a frozen problem to what the C solver needs: a layout, and functions with their derivatives."""
