'use client';

import type { ReactNode } from 'react';
import { Area, Bar, CartesianGrid, ComposedChart, Line, Tooltip, XAxis, YAxis } from 'recharts';
import { formatCount } from '@/components/ui/format';
import { formatMoment, type TimeChartProps } from './series';
import { Swatch } from './swatch';

const AXIS = { tickLine: false, axisLine: false, tick: { fill: 'var(--color-muted)', fontSize: 12 } };
const compact = new Intl.NumberFormat('en', { notation: 'compact' });

function tickLabel(at: string, spanMs: number): string {
  const date = new Date(at);
  return spanMs > 2 * 86_400_000
    ? date.toLocaleDateString(undefined, { month: 'short', day: 'numeric' })
    : date.toLocaleTimeString(undefined, { hour: '2-digit', minute: '2-digit', hourCycle: 'h23' });
}

export default function Plot({ series, points, shape = 'bars', format }: TimeChartProps<string>): ReactNode {
  const spanMs = Date.parse(points.at(-1)?.at ?? '') - Date.parse(points[0]?.at ?? '');
  // Only the first point of each minute or day gets a tick, so no label repeats or is misplaced.
  const labels = points.map(({ at }) => tickLabel(at, spanMs));
  const ticks = points
    .filter((_, index) => index > 0 && labels[index] !== labels[index - 1])
    .map(({ at }) => at);

  const tooltip = ({ label }: { label?: string | number }): ReactNode => {
    const point = points.find(({ at }) => at === label);
    if (!point) return null;
    return (
      <div className="min-w-40 space-y-1 rounded-lg border bg-surface px-3 py-2 text-xs shadow-lg">
        <p className="font-medium">{formatMoment(point.at)}</p>
        {series.map(({ key, label: name, color }) => (
          <p key={key} className="flex items-center gap-2 text-muted">
            <Swatch color={color} /> {name}
            <span className="ml-auto text-ink tabular-nums">
              {point[key] === null ? '–' : (format ?? formatCount)(point[key] ?? 0)}
            </span>
          </p>
        ))}
      </div>
    );
  };

  return (
    <ComposedChart
      responsive
      width="100%"
      height="100%"
      data={points}
      accessibilityLayer={false}
      barCategoryGap="12%"
      margin={{ top: 8, right: 0, bottom: 0, left: 0 }}
    >
      <CartesianGrid vertical={false} stroke="var(--color-line)" />
      <XAxis
        {...AXIS}
        dataKey="at"
        ticks={ticks}
        minTickGap={48}
        tickFormatter={(at) => tickLabel(at, spanMs)}
      />
      <YAxis
        {...AXIS}
        width={format ? 64 : 40}
        tickCount={format ? 3 : 5}
        allowDecimals={shape === 'lines'}
        tickFormatter={(value) => (format ?? compact.format)(value).replace(' ', '\u00a0')}
      />
      <Tooltip content={tooltip} cursor={{ stroke: 'var(--color-edge)' }} isAnimationActive={false} />
      {series.map(({ key, color }) => {
        if (shape === 'lines') {
          // Dots, because a value between two gaps makes no line.
          const dot = { r: 1.25, fill: color, strokeWidth: 0 };
          return (
            <Line
              key={key}
              dataKey={key}
              stroke={color}
              strokeWidth={1.5}
              dot={dot}
              isAnimationActive={false}
            />
          );
        }
        const shared = { dataKey: key, stackId: 'all', fill: color, isAnimationActive: false };
        return shape === 'bars' ? (
          <Bar key={key} {...shared} />
        ) : (
          // An outline would draw a line for a series that is empty.
          <Area key={key} {...shared} stroke="none" fillOpacity={0.7} />
        );
      })}
    </ComposedChart>
  );
}
