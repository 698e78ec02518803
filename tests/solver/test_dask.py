import pytest

from support.problems import ROOT

pytestmark = pytest.mark.dask


def test_a_cluster_gives_the_same_table_even_with_a_lone_plugin_file(cli, write):
    from distributed import LocalCluster, get_task_stream

    write(
        "items.csv",
        "item,demand_rate,discount.setup\n" + "".join(f"i{at},{at % 40},{at}\n" for at in range(9000)),
    )
    plugin = ROOT / "docs/examples/firmorder-setup-cost/firmorder_setup_cost.py"
    command = ["batch", "items.csv", "-o", "-", "--problem", "paper", "--plugin", plugin]
    command += ["--discount", "setup-cost", "--set", "discount.base=70"]
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        cluster.get_client() as client,
        get_task_stream(client) as tasks,
    ):
        remote = cli(*command, "--scheduler", cluster.scheduler_address, code=1).stdout
    assert len(tasks.data) > 1
    assert remote == cli(*command, code=1).stdout
