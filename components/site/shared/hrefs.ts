export function cacheHref(siteId: string, flag: string): string {
  return `/sites/${siteId}/cache?${new URLSearchParams({ flag })}`;
}

export function inspectorHref(siteId: string, url: string): string {
  return `/sites/${siteId}/inspector?${new URLSearchParams({ url })}`;
}
