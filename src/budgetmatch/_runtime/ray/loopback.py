"""The settings that keep a local Ray on loopback, contacting nothing."""

import os
import site
import tempfile
from pathlib import Path

# Ray adds about 70 characters to its folder's name, and a socket's path may have 103.
_LONGEST_PARENT = 18

# Ray's own limits suit an idle server. Here nothing is lost by waiting for a busy machine.
_PATIENCE = {
    "RAY_gcs_server_port_wait_time_s": "120",
    "RAY_raylet_start_wait_time_s": "120",
    "RAY_agent_register_timeout_ms": "300000",
    "RAY_worker_register_timeout_seconds": "300",
}

# On one machine nobody reads Ray's metrics and events, and their timers take from the workers.
THRIFT = {
    "RAY_enable_metrics_collection": "0",
    "RAY_event_stats": "0",
    "RAY_task_events_report_interval_ms": "0",
    "RAY_raylet_report_resources_period_milliseconds": "1000",
    "RAY_raylet_check_gc_period_milliseconds": "1000",
    "RAY_kill_idle_workers_interval_ms": "1000",
    "RAY_local_fs_monitor_interval_ms": "1000",
    "RAY_io_context_event_loop_lag_collection_interval_ms": "-1",
    "REPORTER_UPDATE_INTERVAL_MS": "600000",
}


def make_home() -> Path:
    """A private folder for one Ray's token, sockets and logs."""
    parent = tempfile.gettempdir()
    home = Path(
        tempfile.mkdtemp(prefix="bm", dir=parent if len(parent) <= _LONGEST_PARENT else "/tmp")
    )
    # Without this file, Ray asks cloud metadata addresses which provider it runs on.
    (home / "ray_bootstrap_config.yaml").write_text("{}\n")
    return home


def quiet_environment(home: Path) -> dict[str, str]:
    """The environment for a process that starts a local Ray, or joins one on loopback."""
    # Settings meant for a cluster could name its servers, or turn authentication off.
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
    return {
        **inherited,
        **_PATIENCE,
        "HOME": str(home),
        "PYTHONUSERBASE": site.getuserbase(),
        "RAY_TMPDIR": str(home),
        "RAY_AUTH_MODE": "token",
        # Ray lowers its workers' priority, which starves the search on a busy machine.
        "RAY_worker_niceness": "0",
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9",
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    }
