"""The worker processes of a real gateway."""

import psutil


def workers(gateway):
    return {child for child in psutil.Process(gateway.process.pid).children() if is_alive(child)}


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


async def on_new_connections(gateway, like, target, count=20):
    return {await gateway.client(like=like).code(target) for _ in range(count)}
