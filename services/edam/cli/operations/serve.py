from typing import Annotated

from typer import Argument, Exit, Option

from edam.cli import options


def serve(
    names: Annotated[list[str], Argument(metavar="SERVICE...", help="Services, or all.")],
    nats: options.Nats = None,
    workers: Annotated[int, Option(min=1, help="Jobs that this process does at a time.")] = 1,
) -> None:
    """Run services of the platform until SIGTERM or Ctrl-C."""
    import logging

    from edam.platform.serve import serve_forever
    from edam.platform.work.services import services_named
    from edam_core.messaging.monitoring.logs import log_as_json
    from edam_core.messaging.tasks import run_until_signal

    services = services_named(names)
    settings = options.platform_settings(nats)
    log_as_json(",".join(names), settings.log_level, settings.secrets)
    try:
        run_until_signal(serve_forever(services, settings, workers))
    except SystemExit:
        logging.getLogger(__name__).info("stopped")
    except Exception as error:
        logging.getLogger(__name__).critical("%s", error, exc_info=not isinstance(error, OSError))
        raise Exit(1) from None
