import { z } from 'zod';
import { type ScriptLoading, scriptLoadings, stageNames } from './stages';
import { levelNames, stepNames } from './steps';

/** Separate from the steps, so that screens can use those without loading zod. */

export const stepSchema = z.enum(stepNames);
export const levelSchema = z.enum(levelNames);
export const stageSchema = z.enum(stageNames);
export const scriptLoadingSchema = z.enum(Object.keys(scriptLoadings) as [ScriptLoading, ...ScriptLoading[]]);
