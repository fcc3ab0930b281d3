"""Follow the pen with asyncio, as a screen that echoes the ink would, while waiting for a name."""

import asyncio
import sys

from pend.client import AsyncClient
from pend.protocol import Ink


async def echo(events):
    async for event in events:
        if isinstance(event, Ink) and event.start:
            x, y, _ = event.points[0]
            print(f"A stroke starts at {x:.0f}, {y:.0f} mm.", flush=True)


async def main():
    async with AsyncClient(*sys.argv[1:]) as pad:
        echoing = asyncio.create_task(echo(await pad.subscribe("ink", since="now")))
        print("Write your name.", flush=True)
        name = await pad.read_field("name", timeout=120)
        echoing.cancel()
    print("That could not be read." if name.rejected else f"Hello, {name.text}.")


asyncio.run(main())
