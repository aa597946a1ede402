"""What the gateway says about itself: its API and its error codes."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from aiohttp import web

from gateway.config.root import Config
from gateway.errors import Code
from gateway.web import openapi
from gateway.web.endpoints import Access, Call, Endpoint, page
from gateway.web.pages import PageResponder


@dataclass
class ReferencePages:
    config: Config
    pages: PageResponder
    endpoints: Callable[[], Sequence[Endpoint]]

    @cached_property
    def _description(self) -> str:
        return json.dumps(openapi.document(self.config, self.endpoints()))

    @page("openapi.json", Access.SERVICE)
    async def describe(self, call: Call) -> web.Response:
        return web.json_response(text=self._description)

    @page("errors", Access.SERVICE)
    async def errors(self, call: Call) -> web.Response:
        return self.pages.show(call, "errors", codes=list(Code))
