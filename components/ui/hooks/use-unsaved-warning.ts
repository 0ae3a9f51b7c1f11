import { useEffect, useEffectEvent } from 'react';

/** Asks before a reload or a link throws away unsaved changes. */
export function useUnsavedWarning(unsaved: boolean, onLeave?: () => void): void {
  const leave = useEffectEvent(() => onLeave?.());
  useEffect(() => {
    if (!unsaved) return;
    const listening = new AbortController();
    const { signal } = listening;
    const onClick = (event: MouseEvent): void => {
      const link = (event.target as Element).closest('a');
      const leaves =
        link && !link.target && link.pathname !== location.pathname && !event.metaKey && !event.ctrlKey;
      if (!leaves || link.download) return;
      if (confirm('Leave without saving your changes?')) leave();
      else event.preventDefault();
    };
    addEventListener('beforeunload', (event) => event.preventDefault(), { signal });
    addEventListener('click', onClick, { signal, capture: true });
    return () => listening.abort();
  }, [unsaved]);
}
