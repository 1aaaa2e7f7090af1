"""What COLD adds to the postgresql.conf of a new embedded server."""

from cold.runtime.lazy import psutil


def initial_settings() -> dict[str, str]:
    """Room for bulk loads and for labels in memory. `ALTER SYSTEM` overrides these.

    The planner's settings stay stock, so that a query has the plan it would have elsewhere.
    """
    megabytes = psutil.virtual_memory().total >> 20
    return {
        "shared_buffers": f"{min(max(megabytes // 8, 128), 2048)}MB",
        "work_mem": "32MB",
        "maintenance_work_mem": "256MB",
        "max_wal_size": "4GB",
        "backend_flush_after": "2MB",  # A load's pages reach the disk before its commit waits.
        "log_checkpoints": "off",
    }
