const STORAGE_KEY = 'pathgate.theme';
const root = document.documentElement;

/** With no choice stored, the style sheet follows the system. */
export function restoreTheme(): void {
  const theme = localStorage.getItem(STORAGE_KEY);
  if (theme) root.dataset.theme = theme;
  else delete root.dataset.theme;
}

/** Choosing the system's own theme clears the stored choice. */
export function switchTheme(): void {
  const system = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';
  const next = (root.dataset.theme ?? system) === 'dark' ? 'light' : 'dark';
  if (next === system) localStorage.removeItem(STORAGE_KEY);
  else localStorage.setItem(STORAGE_KEY, next);
  restoreTheme();
}
