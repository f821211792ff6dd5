"""SN curves and cross-sections."""
