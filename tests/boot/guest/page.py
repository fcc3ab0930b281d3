"""Runs in the guest, as a page of the kiosk's browser would: it prints "pen", and then the text that is written."""

import asyncio

import aiohttp

GATEWAY = "http://127.0.0.1:7364"


async def main():
    async with aiohttp.ClientSession(headers={"Origin": "http://localhost:8080"}) as session:
        assert (await session.get(f"{GATEWAY}/pend.js")).ok
        async with session.ws_connect(f"{GATEWAY}/socket") as socket:
            await socket.send_json({"op": "recognize"})
            async for message in socket:
                fields = message.json()
                if "ok" in fields:
                    assert fields["ok"], fields
                    print("pen")
                elif fields.get("type") == "text.final":
                    print(fields["text"])
                    return


asyncio.run(main())
