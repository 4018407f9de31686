<beans>
  <bean id="sign" class="Sign"><property name="text" value="open"/></bean>
  <bean id="till" class="./src/shop/till.js#Till"/>
</beans>
