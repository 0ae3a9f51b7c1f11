export { aimAt, findControls } from './controls';
export { see } from './see';

export function topOf(id: string): number | undefined {
  return document.getElementById(id)?.getBoundingClientRect().top;
}

export function jumpTo(top: number): void {
  scrollTo({ top, behavior: 'instant' });
}
