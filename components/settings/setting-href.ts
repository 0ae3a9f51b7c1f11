/** The settings page, scrolled to one setting. */
export function settingHref(siteId: string, key: string): string {
  return `/sites/${siteId}/settings?setting=${key}`;
}
