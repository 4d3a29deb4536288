"""StressMap × Duty → DamageMap."""
