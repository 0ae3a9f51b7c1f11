/** A cookie, so that the server renders the chosen theme and the page never flashes the other one. */
export const THEME_COOKIE = 'warmfront.theme';

const themes = ['system', 'light', 'dark'] as const;
export type Theme = (typeof themes)[number];

export function readTheme(value: string | undefined): Theme {
  return themes.find((theme) => theme === value) ?? 'system';
}
