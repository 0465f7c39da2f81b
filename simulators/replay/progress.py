"""Progress bars for a replay."""

from collections.abc import Iterable, Sequence

from rich import progress
from rich.console import Console, RenderableType

from simulators.replay.player import Player


class ProgressBars(progress.Progress):
    """Draws a bar for each player on standard error while the block lasts."""

    def __init__(self, players: Sequence[Player]) -> None:
        self._players: dict[progress.TaskID, Player] = {}
        super().__init__(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.DownloadColumn(),
            progress.TimeRemainingColumn(elapsed_when_finished=True),
            console=Console(stderr=True),
            refresh_per_second=4,
            redirect_stdout=False,
        )
        self._players = {
            self.add_task(each.recording.id, total=each.recording.size_bytes): each
            for each in players
        }

    def get_renderables(self) -> Iterable[RenderableType]:
        for task, player in self._players.items():
            self.update(task, completed=player.played_bytes)
        return super().get_renderables()
