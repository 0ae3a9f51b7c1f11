document.addEventListener('DOMContentLoaded', () => {
  const button = document.querySelector('.menu-button');
  button?.addEventListener('click', () => {
    const open = document.querySelector('.menu')?.classList.toggle('is-open');
    button.setAttribute('aria-expanded', String(open));
  });

  const [timing] = /** @type {PerformanceNavigationTiming[]} */ (performance.getEntriesByType('navigation'));
  const delivery = document.querySelector('#delivery');
  if (timing && delivery) {
    delivery.textContent = `Your browser waited ${Math.round(timing.responseStart - timing.requestStart)} ms for it.`;
  }
});
