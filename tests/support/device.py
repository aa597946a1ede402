"""A command line's side of the device flow."""

from gateway.flows.tokens.device_flow import GRANT_TYPE


async def begin(gateway, **form):
    reply = await gateway.client().post("/_auth/api/device/code", data={"client_id": "x"} | form)
    return reply.json


async def poll(gateway, codes, **form):
    form = {"grant_type": GRANT_TYPE, "client_id": "x", "device_code": codes["device_code"]} | form
    return await gateway.client().post("/_auth/api/device/token", data=form)
