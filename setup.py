"""Builds the package for pip and for colcon. package.xml holds what the two share."""

from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

NAME = "coverage_control"
MANIFEST = ElementTree.parse("package.xml")
INTERFACES = (
    "diagnostic-msgs",
    "geometry-msgs",
    "nav-msgs",
    "sensor-msgs",
    "std-srvs",
    "visualization-msgs",
)
RL = ["pettingzoo>=1.24"]
TEST = [*RL, "pytest>=6.2", "pytest-xdist>=2.5", "hypothesis>=6.36", "jsonschema>=3.2"]
TEST += [
    "playwright>=1.40",
    "amcl==0.1.2; sys_platform == 'linux' and platform_machine == 'x86_64' "
    "and python_version < '3.14'",
]


def shared(folder: str) -> list[tuple[str, list[str]]]:
    """Return a folder's whole tree as data files under share/."""
    files = [path for path in sorted(Path(folder).rglob("*")) if path.is_file()]
    return [
        (f"share/{NAME}/{path.parent.as_posix()}", [path.as_posix()])
        for path in files
        if "__pycache__" not in path.parts
    ]


def ros_wheels(rclpy: str, messages: str) -> list[str]:
    """Return the wheels of one ROS 2 release."""
    return [f"ros-rclpy[fastrtps]=={rclpy}", *(f"ros-{name}=={messages}" for name in INTERFACES)]


setup(
    name=NAME,
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    maintainer=MANIFEST.findtext("maintainer"),
    maintainer_email=MANIFEST.find("maintainer").get("email"),
    license=MANIFEST.findtext("license"),
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={NAME: ["py.typed", "viewer/page/*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        # The command goes to bin/, so that it is on PATH. `ros2 run` looks only in lib/.
        (f"lib/{NAME}", [path.as_posix() for path in sorted(Path("libexec").iterdir())]),
        *shared("config"),
        *shared("launch"),
    ],
    entry_points={"console_scripts": [f"{NAME} = {NAME}.cli.main:main"]},
    install_requires=[
        "aiohttp>=3.8",
        "beautifulsoup4>=4.10",
        "matplotlib>=3.5",
        "numpy>=1.21",
        "Pillow>=9",
        "PyYAML>=5.4",
        "scipy>=1.8",
        "shapely>=1.8",
    ],
    extras_require={
        "ros": ros_wheels("7.1.6", "5.3.6"),
        "kilted": ros_wheels("9.1.2", "5.5.1"),
        "rl": RL,
        "test": TEST,
        "dev": [*TEST, "mypy>=2.5,<2.6", "ruff>=0.17.8,<0.18", "types-PyYAML"],
    },
    zip_safe=False,
)
