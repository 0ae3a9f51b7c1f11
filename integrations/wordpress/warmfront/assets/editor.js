// Adds a panel to each block's settings, in which an editor makes the block a fragment.
(({ blockEditor, components, element, hooks, i18n }) => {
  const { createElement, Fragment } = element;
  const { __, _n, sprintf } = i18n;
  const DEFAULT_SECONDS = 300;
  const LIFETIMES = [10, 60, DEFAULT_SECONDS, 900, 3600, 21600, 86400];
  // These save their content with no block comment, so they cannot keep an attribute.
  const UNMARKABLE = ['core/freeform', 'core/missing', 'core/nextpage', 'core/more'];

  function describe(seconds) {
    const [hours, minutes] = [seconds / 3600, seconds / 60];
    if (Number.isInteger(hours)) {
      /* translators: %d: a number of hours. */
      return sprintf(_n('%d hour', '%d hours', hours, 'warmfront'), hours);
    }
    if (Number.isInteger(minutes)) {
      /* translators: %d: a number of minutes. */
      return sprintf(_n('%d minute', '%d minutes', minutes, 'warmfront'), minutes);
    }
    /* translators: %d: a number of seconds. */
    return sprintf(_n('%d second', '%d seconds', seconds, 'warmfront'), seconds);
  }

  function Panel({ ttl, setTtl }) {
    const modes = [
      {
        value: 'page',
        ttl: undefined,
        label: __('Cached with the page', 'warmfront'),
        help: __('It changes when the page does.', 'warmfront'),
      },
      {
        value: 'personal',
        ttl: 0,
        label: __('Made for each visitor', 'warmfront'),
        help: __('WordPress renders this block for every view. The page is not optimised.', 'warmfront'),
      },
      {
        value: 'shared',
        ttl: DEFAULT_SECONDS,
        label: __('Shared for a time', 'warmfront'),
        help: __('Everyone sees this block as a guest does. The page is not optimised.', 'warmfront'),
      },
    ];
    const mode = ttl > 0 ? modes[2] : modes[ttl === undefined ? 0 : 1];
    return createElement(
      components.PanelBody,
      { title: __('Warmfront cache', 'warmfront'), initialOpen: ttl !== undefined },
      createElement(components.RadioControl, {
        label: __('This block is', 'warmfront'),
        help: mode.help,
        selected: mode.value,
        options: modes.map(({ value, label }) => ({ value, label })),
        onChange: (chosen) => setTtl(modes.find(({ value }) => value === chosen).ttl),
      }),
      ttl > 0 &&
        createElement(components.SelectControl, {
          label: __('Render it again after', 'warmfront'),
          value: String(ttl),
          options: [...new Set([...LIFETIMES, ttl])]
            .sort((a, b) => a - b)
            .map((seconds) => ({ value: String(seconds), label: describe(seconds) })),
          onChange: (seconds) => setTtl(Number(seconds)),
          __next40pxDefaultSize: true,
          __nextHasNoMarginBottom: true,
        }),
    );
  }

  hooks.addFilter('blocks.registerBlockType', 'warmfront/fragment', (settings) => ({
    ...settings,
    attributes: { ...settings.attributes, warmfrontTtl: { type: 'number' } },
  }));

  hooks.addFilter('editor.BlockEdit', 'warmfront/fragment', (BlockEdit) => (props) => {
    const panel = createElement(Panel, {
      ttl: props.attributes.warmfrontTtl,
      setTtl: (warmfrontTtl) => props.setAttributes({ warmfrontTtl }),
    });
    const isOffered = props.isSelected && !UNMARKABLE.includes(props.name);
    return createElement(
      Fragment,
      null,
      createElement(BlockEdit, props),
      isOffered && createElement(blockEditor.InspectorControls, null, panel),
    );
  });
})(window.wp);
