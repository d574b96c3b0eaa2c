"""A plan and its specimens' lives give a verdict, and an outlook. No clock, no store and no I/O."""
