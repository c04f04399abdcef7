"""These OSL functions read images alike in every renderer.

Cycles 5.2 runs t upward, where 4.2 and 4.5 run it downward, and it ignores "interp" and "wrap":
it is always bilinear, and black outside the image. So a shader tries its renderer on a tiny image.
"""

#: The probe is an image of one column, with 0 in its bottom row and 1 in its top row.
PROBE_FILE = "probe.exr"

IMAGES = f"""\
// Images says where the images are, and how this renderer reads them.
struct Images {{
    string folder;
    int t_runs_down;
    int wraps;
}};

void find_images(string folder, output Images images)
{{
    string probe = concat(folder, "/{PROBE_FILE}");
    float at_low_t = texture(probe, 0.5, 0.25, 0, 0, 0, 0, "interp", "linear");
    float outside = texture(probe, 1.5, 0.5, 0, 0, 0, 0, "interp", "linear", "wrap", "periodic");
    images.folder = folder;
    images.t_runs_down = at_low_t > 0.5;
    images.wraps = outside > 0.25;
}}

// Look up with (0, 0) at the bottom left, for a pixel whose sides span the two steps.
vector look_up(Images images, string file, string wrap, vector uv, vector step_x, vector step_y,
    output float alpha)
{{
    float up = images.t_runs_down ? -1.0 : 1.0;
    color texel = texture(concat(images.folder, "/", file), uv[0], images.t_runs_down + up * uv[1],
        step_x[0], up * step_x[1], step_y[0], up * step_y[1],
        "interp", "linear", "wrap", wrap, "alpha", alpha);
    return vector(texel);
}}"""

#: A helper is keyed by the interpolation or the extension that needs it.
HELPERS = {
    "linear": """\
// Make a filtered lookup in the image's mip levels.
vector read_filtered(Images images, string file, string wrap, vector size, vector uv, vector step_x,
    vector step_y, output float alpha)
{
    if (images.wraps) {
        // OpenImageIO takes an image as square when it chooses a level.
        vector stretch = size / min(size[0], size[1]);
        return look_up(images, file, wrap, uv, step_x * stretch, step_y * stretch, alpha);
    }
    // Near an edge the lookup would fade to black. Stay clear of it, and blend its two sides.
    float texels = max(length(step_x * size), length(step_y * size));
    vector margin = min((texels > 1.01 ? texels : 0.5) / size, vector(0.5));
    vector past = uv - margin - floor(uv - margin);
    vector before = min(past + margin, 1.0 - margin);
    vector crossed = (past + margin - before) / (2.0 * margin);
    vector total = 0;
    alpha = 0;
    for (int x = 0; x <= (crossed[0] > 0.0); x++) {
        for (int y = 0; y <= (crossed[1] > 0.0); y++) {
            vector side = vector(x, y, 0);
            vector weight = mix(1.0 - crossed, crossed, side);
            float part;
            total += weight[0] * weight[1]
                * look_up(images, file, wrap, mix(before, margin, side), step_x, step_y, part);
            alpha += weight[0] * weight[1] * part;
        }
    }
    return total;
}""",
    "closest": """\
// Read the nearest texel. The file is padded to a power of two, where a texel's center is exact.
vector read_texel(Images images, string file, vector size, vector padded, vector uv,
    output float alpha)
{
    vector texel = floor(uv * size);
    texel -= floor((texel + 0.5) / size) * size;
    return look_up(images, file, "clamp", (texel + 0.5) / padded, vector(0), vector(0), alpha);
}""",
    "extend": """\
// Keep a lookup between the centers of the outermost texels.
vector inside_image(vector uv, vector size)
{
    return clamp(uv, 0.5 / size, 1.0 - 0.5 / size);
}""",
}
