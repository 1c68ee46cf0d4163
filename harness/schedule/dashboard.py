"""Dask's dashboard, loaded at its first visit: importing Bokeh takes longer than starting the cluster."""

from importlib import import_module

from distributed import Scheduler
from tornado import web


def offer_dashboard(scheduler: Scheduler) -> None:
    """For a scheduler of this process that was started with `dashboard=False`."""
    server = scheduler.http_application

    class FirstVisit(web.RequestHandler):
        def get(self) -> None:
            if stand_in in server.applications:
                dashboard = import_module("distributed.dashboard.scheduler")
                dashboard.connect(server, scheduler.http_server, scheduler)
                server.applications.remove(stand_in)
            self.redirect("/" + self.request.path.lstrip("/\\"))

    stand_in = web.Application([(".*", FirstVisit)])
    server.add_application(stand_in)
