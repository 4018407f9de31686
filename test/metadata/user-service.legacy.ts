import { createAnnotation, defineInterface, Implements, Package } from 'beanweave';

export const Audited = createAnnotation('app.anno.Audited');
export const Repository = defineInterface('app.repo.Repository', {
  methods: { find: { params: [Number], returns: String } },
});

@Package('app.service')
@Implements(Repository)
@Audited
export class UserService {
  @Audited({ level: 'field' }) name = '';
  @Audited({ level: 'first' }) @Audited({ level: 'second' }) find(_id: number): string {
    return '';
  }
  @Audited rename(_name: string, _when: Date): void {}
  @Audited() get size() {
    return 0;
  }
  @Audited({ level: 'static' }) static create() {}
}
