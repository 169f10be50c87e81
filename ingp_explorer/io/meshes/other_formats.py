"""The formats of meshes that are not read, so that a refusal can name them."""

import re

from ..sources import Source

#: Each format's suffixes, and a pattern for the start of its files.
_FORMATS = {
    "VTK XML": (".vtp .vtu .vts .vtm .pvtp .pvtu .vtkhdf", rb"\A[^\0]{0,2000}<VTKFile\b"),
    "glTF": (".gltf .glb", rb'\AglTF|\A\s*\{[^\0]*"primitives"\s*:\s*\[\s*\{\s*"attributes"'),
    "3MF": (".3mf", rb"\APK\x03\x04.*3D/3dmodel\.model"),
    "Gmsh MSH": (".msh", rb"\A\s*\$MeshFormat"),
    "COLLADA": (".dae", rb"\A[^\0]{0,2000}<COLLADA\b"),
    "FBX": (".fbx", rb"\AKaydara FBX|\A; FBX"),
    "VRML": (".wrl .vrml", rb"\A#VRML"),
    "X3D": (".x3d", rb"\A[^\0]{0,2000}<X3D\b"),
    "AMF": (".amf", rb"\A[^\0]{0,2000}<amf\b"),
    "GIFTI": (".gii", rb"\A[^\0]{0,2000}<GIFTI\b"),
    "FreeSurfer": (".pial .white .inflated", rb"\A\xff\xff\xfecreated by"),
    "Medit or CARTO": (".mesh", rb"\A\s*MeshVersionFormatted|\A#TriangulatedMesh"),
    "STEP": (".step .stp", rb"\AISO-10303-21"),
    "IGES": (".iges .igs", None),
    "3DS": (".3ds", None),
    "Rhino": (".3dm", rb"\A3D Geometry File Format"),
    "Blender": (".blend", rb"\ABLENDER[-_\d]"),
    "USD": (".usd .usda .usdc .usdz", rb"\A#usda |\APXR-USDC"),
    "Draco": (".drc", rb"\ADRACO[\0-\2]"),
    "XDMF": (".xdmf .xmf", rb"\A[^\0]{0,2000}<Xdmf\b"),
    "SMS 2DM": (".2dm", rb"\AMESH2D\s"),
}


def format_by_content(source: Source) -> str | None:
    """The name of the unsupported mesh format that a file's start shows, if any."""
    start = source.data[:100_000].removeprefix(b"\xef\xbb\xbf")
    signs = ((name, sign) for name, (_, sign) in _FORMATS.items() if sign)
    return next((name for name, sign in signs if re.search(sign, start, re.DOTALL)), None)


def format_by_name(source: Source) -> str | None:
    """The name of the unsupported mesh format that a file's suffix shows, if any."""
    for name, (suffixes, _) in _FORMATS.items():
        if source.name.lower().endswith(tuple(suffixes.split())):
            return name
    return None
