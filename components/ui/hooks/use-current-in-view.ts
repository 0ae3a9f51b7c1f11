import { type RefObject, useEffect, useRef } from 'react';

/** For a `scrolling-row`: keeps the current link in the middle, and marks the sides that hide more. */
export function useCurrentInView(current: unknown): RefObject<HTMLElement | null> {
  const ref = useRef<HTMLElement>(null);
  useEffect(() => {
    const row = ref.current;
    if (!row) return;
    const mark = (): void => {
      row.toggleAttribute('data-more-before', row.scrollLeft > 1);
      row.toggleAttribute('data-more-after', row.scrollLeft + row.clientWidth < row.scrollWidth - 1);
    };
    // Not scrollIntoView, which would move the page too.
    const sizes = new ResizeObserver(() => {
      const link = row.querySelector('[aria-current]')?.getBoundingClientRect();
      const { left, width } = row.getBoundingClientRect();
      if (link) row.scrollLeft += link.left + link.width / 2 - (left + width / 2);
      mark();
    });
    sizes.observe(row);
    row.addEventListener('scroll', mark);
    return () => {
      sizes.disconnect();
      row.removeEventListener('scroll', mark);
    };
  }, [current]);
  return ref;
}
