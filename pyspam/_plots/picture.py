"""A scene in each of its forms."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pyspam._plots.files import require_plottable, saved
from pyspam._plots.heat import matrix_figure
from pyspam._plots.network import Network
from pyspam._plots.network_figure import network_figure
from pyspam._plots.scene import Chart, Scene
from pyspam._plots.trees import tree_figure
from pyspam._runtime.errors import counted
from pyspam._runtime.output import text_output
from pyspam._runtime.text import StrPath

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Picture:
    """What `draw` returns. A notebook shows it as a page in which one can zoom and search.

    Examples
    --------
    >>> picture = pyspam.draw("((a:1,b:2):1,c:3,d:1);", unit="SNPs")
    >>> picture
    <Picture of 4 samples>
    >>> picture.save("tree.pdf")
    """

    def __init__(self, scene: Scene | Chart | Network) -> None:
        self._scene = scene

    def figure(self) -> Figure:
        """The picture as a matplotlib figure, to change as you like."""
        if isinstance(self._scene, Chart):
            return self._scene.figure()
        if isinstance(self._scene, Network):
            return network_figure(self._scene)
        is_map = self._scene.distances is not None and self._scene.layout is None
        return (matrix_figure if is_map else tree_figure)(self._scene)

    def save(self, path: StrPath) -> None:
        """Save it as PNG, SVG, PDF or HTML, by the ending. All but HTML need matplotlib."""
        if require_plottable(path) != "html" or isinstance(self._scene, Chart):
            saved(self.figure(), path)
            return
        from pyspam._plots.network_page import network_page
        from pyspam._plots.page import page

        text = network_page(self._scene) if isinstance(self._scene, Network) else page(self._scene)
        with text_output(path) as out:
            out.write(text)

    def __repr__(self) -> str:
        if isinstance(self._scene, Chart):
            return f"<Picture of {self._scene.subject}>"
        if isinstance(self._scene, Network):
            return f"<Picture of {counted(len(self._scene.names), 'sample')}>"
        inner = {parent for _, _, parent in self._scene.nodes} - {None}
        return f"<Picture of {counted(len(self._scene.nodes) - len(inner), 'sample')}>"

    def _repr_html_(self) -> str:
        if isinstance(self._scene, Chart):
            from pyspam._plots.figure import svg_text

            return svg_text(self.figure())
        from pyspam._plots.documents import framed
        from pyspam._plots.network_page import network_page
        from pyspam._plots.page import inline

        return framed(network_page(self._scene), "Network") if isinstance(self._scene, Network) else inline(self._scene)


def plotted(scene: Scene, path: StrPath | None) -> Figure:
    """For the functions that return a figure, whatever they save."""
    picture = Picture(scene)
    figure = picture.figure()
    if path is not None and require_plottable(path) == "html":
        picture.save(path)
        return figure
    return saved(figure, path)
