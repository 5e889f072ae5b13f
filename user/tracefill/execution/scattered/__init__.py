"""Running a method on traces at their true positions: settings, moveout and patches."""
