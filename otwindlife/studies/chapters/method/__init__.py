"""The method chapter. It is made from the record of the inputs as they were used, so it is true of the study."""
