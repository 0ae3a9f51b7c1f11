import { useEffect } from 'react';

/** Asks before a reload or a link throws away unsaved changes. */
export function useUnsavedWarning(unsaved: boolean): void {
  useEffect(() => {
    if (!unsaved) return;
    const listening = new AbortController();
    const { signal } = listening;
    const onClick = (event: MouseEvent): void => {
      const link = (event.target as Element).closest('a');
      const leaves =
        link && !link.target && link.pathname !== location.pathname && !event.metaKey && !event.ctrlKey;
      if (leaves && !confirm('Leave without saving your changes?')) event.preventDefault();
    };
    addEventListener('beforeunload', (event) => event.preventDefault(), { signal });
    addEventListener('click', onClick, { signal, capture: true });
    return () => listening.abort();
  }, [unsaved]);
}
