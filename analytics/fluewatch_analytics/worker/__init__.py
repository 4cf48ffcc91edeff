"""The worker: it stores every poll, turns polls into results and alarms, and mends history."""
