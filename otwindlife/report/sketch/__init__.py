"""Line and bar plots as SVG, without Matplotlib, which would take longer to draw them than a study takes to run."""
