import asyncio

from prometheus_client.parser import text_string_to_metric_families

from tests.support.system import eventually, free_port
from tests.support.workers import on_new_connections, workers


async def test_metrics_are_summed_over_workers_and_outlive_them(spawn, app):
    async def scrape():
        text = (await gateway.client().get(f"http://127.0.0.1:{port}/metrics")).text
        samples = (one for family in text_string_to_metric_families(text) for one in family.samples)
        assert "anything" not in text and "ann" not in text
        return {
            (one.name.removeprefix("gateway_"), *one.labels.values()): one.value for one in samples
        }

    async def shows(expected):
        return expected.items() <= (await scrape()).items()

    port = free_port()
    gateway = await spawn(workers=2, metrics={"listen": f"127.0.0.1:{port}"})
    await gateway.add_user("ann")
    ann, trace = await gateway.login("ann"), {"traceparent": f"00-{'a' * 32}-{'b' * 16}-01"}
    await on_new_connections(gateway, ann, "/anything", 20)
    await on_new_connections(gateway, ann, "/admin/anything", 5)
    async with ann.websocket(headers=trace | {"tracestate": "a=1"}):
        assert (app.headers["traceparent"], app.headers["tracestate"]) == (*trace.values(), "a=1")
        await eventually(lambda: shows({("open_tunnels",): 1}))
    await app.close()
    assert await ann.code("/") == "UPSTREAM_UNAVAILABLE"
    expected = {
        ("requests_total", "notes", "", "allow"): 22,
        ("requests_total", "notes", "INSUFFICIENT_PERMISSIONS", "deny"): 5,
        ("upstream_errors_total", "notes", "UPSTREAM_UNAVAILABLE"): 1,
        ("request_duration_seconds_count", "notes"): 27,
        ("open_tunnels",): 0,
    }
    await eventually(lambda: shows(expected))
    await asyncio.sleep(0.6)
    found = await scrape()
    assert found["identity_cache_total", "hit"] + found["identity_cache_total", "miss"] == 27
    assert 0 < found["identity_cache_total", "miss"] < 14 and found["change_log_lag_seconds",] > 0
    for worker in (first := workers(gateway)):
        worker.kill()
    await eventually(lambda: len(workers(gateway) - first) == 2)
    assert await shows(expected) and await gateway.client().code("/metrics") == "SESSION_NOT_FOUND"
