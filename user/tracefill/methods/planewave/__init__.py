"""Methods that follow one local slope: plane-wave destruction and seislet POCS."""
