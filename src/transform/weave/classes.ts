import type { Class, MethodDefinition, Node } from 'oxc-parser';
import { LEFT_OUT, SITE } from '../../runtime/index.js';
import { flagsOf, functionIn, keepKey, replacedAmong } from './members.js';
import { deferValue, parametersOf, type Asking } from './parameters.js';
import { weaveFunction } from './prologue.js';
import type { Scope, Walk, WovenClass } from './scope.js';
import type { SiteTable } from './site-table.js';
import { decoratorsOf, isAnonymous, isInert, keyName, pathOf, pauses } from './syntax.js';

/**
 * Weaves the members of a class. A static block at its head puts the class and each function into variables, before
 * anything can replace them. Standard decorators run earlier still, so one is added below those that there are.
 */
export function weaveClass(
  table: SiteTable,
  walk: Walk,
  node: Class,
  outer: Scope,
  name: string,
): WovenClass | undefined {
  const { out } = table;
  const scope = { ...outer, isStrict: true };
  if (node.superClass) walk.visit(node.superClass, scope);
  const variables = scope.variables ?? [];
  const holder = table.newName();
  const home = table.addHome('class', name);
  const isStuck = !scope.variables && (!node.id || pauses(node));
  const methods = node.body.body.filter(
    (member): member is MethodDefinition => member.type === 'MethodDefinition' && member.value.body !== null,
  );
  const replaced = replacedAmong(methods);
  const ofClass = [(type: string): string => `${holder}??=${type}`];
  const ofBlock: string[] = [];
  const ofInstance: string[] = [];
  let creation: Asking | undefined;

  for (const method of methods) {
    const { value: fn, key, computed } = method;
    const inner = walk.scopeOf(method, scope);
    if (computed) walk.visit(key, inner);
    const flags = flagsOf(method) | (scope.isModuleLevel ? 0 : SITE.repeated);
    const member = keyName(key, computed);
    const constructs = method.kind === 'constructor';
    if (replaced.has(method) || (constructs && !walk.origin.wroteConstructor(name, fn))) {
      walk.enter(fn, inner);
      continue;
    }
    const obstacle = isAroundAdvice(table, method)
      ? LEFT_OUT.asAdvice
      : isStuck
        ? 'its class has no name or awaits, and stands in a default, a field or the head of a loop'
        : constructs && changesDesignTypes(node, method)
          ? 'it is the constructor of a decorated class, and destructures a parameter'
          : undefined;
    if (!walk.admits(fn, inner, name, member ?? '[computed]', flags, obstacle)) continue;
    const self = constructs ? holder : table.newName();
    const keyVariable = member === undefined ? keepKey(table, method, variables) : undefined;
    const receiver = constructs ? 'void 0' : 'this';
    const point = { fn, home, name: member, flags, self, receiver, holder, key: keyVariable, isStrict: true };
    const { site } = weaveFunction(table, point);
    walk.enter(fn, inner);
    if (constructs) {
      creation = { ...site, facts: `${site.mark},${holder},void 0,${holder},${holder}` };
      continue;
    }
    variables.push(self);
    const decorator = decoratorsOf(method).at(-1);
    const field = method.kind === 'method' ? 'value' : method.kind;
    if (decorator) out.insert(decorator.end, ` @((v,k,d)=>{${self}??=d?d.${field}:v}) `);
    if (!(flags & SITE.private)) {
      // The run time takes `this[key]` in a class's text for a sign that it calls itself.
      const from = (type: string): string => (method.static ? holder : `${type}.prototype`);
      ofClass.push((type) => `${self}??=${functionIn(from(type), flags, member, keyVariable)}`);
    } else if (method.kind === 'get') ofBlock.push(`${self}??=function(){return this.${member}}`);
    else if (method.kind === 'set') ofBlock.push(`${self}??=function(v){this.${member}=v}`);
    // Only an instance has its #private methods.
    else (method.static ? ofBlock : ofInstance).push(`${self}??=this.${member}`);
  }

  for (const member of node.body.body) {
    if (member.type === 'StaticBlock')
      walk.visit(member, {
        ...scope,
        isModuleLevel: false,
        owner: scope.isModuleLevel ? { name, home, holder } : undefined,
      });
    if (member.type !== 'PropertyDefinition' && member.type !== 'AccessorProperty') continue;
    const inner = walk.scopeOf(member, scope);
    if (member.computed) walk.visit(member.key, inner);
    if (!member.value) continue;
    const field = keyName(member.key, member.computed);
    walk.visit(member.value, { ...inner, variables: undefined, isModuleLevel: false }, field);
    // A base class has its fields before its constructor's first statement, on an object that an advised call drops.
    const isEarly = creation !== undefined && !node.superClass && !member.static && !isInert(member.value);
    if (!isEarly || (field === undefined && isAnonymous(member.value))) continue;
    deferValue(table, creation!, member.value, field);
    table.terminate(member);
  }

  if (isStuck || scope.isIgnored || methods.length === 0) return undefined;
  variables.push(holder);
  const captures = (type: string): string => ofClass.map((capture) => `${capture(type)};`).join('');
  const hold = table.hold(home, holder);
  const block = `${captures('this')}${ofBlock.map((each) => `${each};`).join('')}${hold}`;
  // A decorator of a constructor's parameter is given the class too.
  const parameters = methods.find(({ kind }) => kind === 'constructor')?.value.params ?? [];
  const decorator = decoratorsOf(node).at(-1) ?? (parameters as Node[]).flatMap(decoratorsOf).at(-1);
  out.insert(
    node.body.start + 1,
    // Below ES2022, tsc leaves no `this` in the static block of a class with legacy decorators.
    `static{${decorator ? `if(this){${block}}` : block}}` +
      (ofInstance.length > 0 ? `#${table.prefix}=void(${ofInstance.join()});` : ''),
  );
  if (decorator) out.insert(decorator.end, ` @(c=>{${captures('c')}${hold}}) `);
  if (!scope.variables) out.wrap(node, `(((${variables.join()})=>`, ')())');
  return { name, home, holder };
}

/** No advice runs on an aspect's methods, and a twin is quicker without the statement that asks. */
function isAroundAdvice({ twins }: SiteTable, method: MethodDefinition): boolean {
  const calls = method.decorators.map(({ expression }) => expression).filter((each) => each.type === 'CallExpression');
  return twins.has(method.value) && calls.some(({ callee }) => pathOf(callee)?.at(-1) === 'Around');
}

/** A compiler that has yet to write `design:paramtypes` would list the added parameter, and an injector would fill it. */
function changesDesignTypes(owner: Class, { value }: MethodDefinition): boolean {
  const parameters = parametersOf(value);
  const isDecorated = [owner, ...parameters.map(({ node }) => node)].some((node) => decoratorsOf(node).length > 0);
  return isDecorated && parameters.some(({ name }) => name === undefined);
}
