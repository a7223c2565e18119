"""An invented company, for `ulval demo`."""
