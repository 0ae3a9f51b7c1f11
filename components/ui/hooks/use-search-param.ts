import { useSearchParams } from 'next/navigation';

/** A filter kept in the URL, so that it survives a reload and can be shared. An empty value removes it. */
export function useSearchParam(name: string): [string, (value: string) => void] {
  const value = useSearchParams().get(name) ?? '';
  const set = (next: string): void => {
    const url = new URL(location.href);
    if (next === '') url.searchParams.delete(name);
    else url.searchParams.set(name, next);
    history.replaceState(null, '', url);
  };
  return [value, set];
}
