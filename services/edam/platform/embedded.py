"""The whole platform inside one command, on a private broker."""

from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, TypeVar

from edam.platform.work.services import SERVICES, modules_of
from edam_core.messaging.connection.embedded import embedded_broker
from edam_core.messaging.tasks import first_of
from edam_core.messaging.workers.children import Children

if TYPE_CHECKING:
    from edam.platform.client import Client

T = TypeVar("T")


async def on_embedded_platform(use: Callable[["Client"], Awaitable[T]], workers: int = 1) -> T:
    """The value of `use(client)`. Everything that was started has ended on return."""
    services = list(SERVICES)
    async with Children(workers, modules_of(services)) as children, embedded_broker() as broker:
        # Imported only now, while the children do their own imports on another core.
        from edam.platform.client import Client
        from edam.platform.serve import Host
        from edam_core.messaging.settings import PlatformSettings

        host = Host(services, PlatformSettings.private(broker.url), children)

        async def once_started() -> T:
            await host.started.wait()
            return await use(Client(host.bus))

        return await first_of(once_started(), host.run(), broker.failure())
