// Not a module, so that it runs before the first paint: a white flash would cost the bridge its night vision.
{
  let chosen = null;
  try {
    chosen = localStorage.getItem("colours");
  } catch {
    // The browser keeps nothing for this site.
  }
  const isDark = matchMedia("(prefers-color-scheme: dark)").matches;
  document.documentElement.dataset.colours = chosen ?? (isDark ? "night" : "day");
}
